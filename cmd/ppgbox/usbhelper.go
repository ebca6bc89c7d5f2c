package main

type usbHelperCmd struct{}
