package main

type analyzeCmd struct{}
