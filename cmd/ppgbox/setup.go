package main

type setupCmd struct{}
