package main

type labelCmd struct{}
