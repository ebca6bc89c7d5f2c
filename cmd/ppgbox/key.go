package main

type keyCmd struct{}
