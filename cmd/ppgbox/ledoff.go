package main

type ledOffCmd struct{}
