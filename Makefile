GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
LINTER := bin/golangci-lint-$(lastword $(subst @, ,$(GOLANGCI_LINT)))
FUZZTIME ?= 2m
export CGO_ENABLED := 0

.PHONY: help build test lint cross accuracy bench fuzz deb dist test-arm lab power-cuts test-vm clean

help: ## list these targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' Makefile

build: ## build ./ppgbox for this machine
	go build -o ppgbox ./cmd/ppgbox

test: ## run the tests; those that need a missing tool skip
	go test ./...

lint: $(LINTER) ## run go vet and golangci-lint
	go vet -tags corpus,lab ./...
	$(LINTER) run

$(LINTER):
	GOBIN="$(CURDIR)/bin" go install $(GOLANGCI_LINT)
	mv bin/golangci-lint $@

cross: ## check that every supported system builds
	for target in linux/amd64 linux/arm64 linux/arm windows/amd64 darwin/arm64; do \
		GOOS=$${target%/*} GOARCH=$${target#*/} GOARM=6 go build -trimpath ./... || exit; \
	done

accuracy: ## guard the figures of docs/accuracy.md: make accuracy CORPUS=DIR
	PPGBOX_CORPUS="$(abspath $(CORPUS))" go test -count=1 -tags corpus -run Corpus -v ./internal/score

bench: ## run the benchmarks of docs/performance.md
	go test -p 1 -timeout 1h -run '^$$' -bench . ./...

fuzz: ## run each fuzz target for FUZZTIME
	for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) $$package || exit; \
		done; \
	done

deb: ## write the arm64, armhf and amd64 packages to dist/
	packaging/build deb

dist: ## write the packages and the laptop binaries to dist/
	packaging/build dist

test-arm: deb ## run the ARM packages' binaries and the V4L2 layout tests under qemu-user
	GOARCH=arm GOARM=6 go test -trimpath -short -run 'ABI|Column|BareSensor' -exec 'qemu-arm -cpu arm1176' ./camera
	GOARCH=arm64 go test -trimpath -short -run 'ABI|Column|BareSensor' -exec qemu-aarch64 ./camera
	packaging/check-arm

lab: ## run the kiosk against real kernel drivers in QEMU
	lab/run

power-cuts: ## kill the kiosk 200 times and cut its power 20 times
	PPGBOX_KILLS=200 go test -count=1 -timeout 1h -run TestKills ./cmd/ppgbox ./store
	lab/power-cuts 20

test-vm: ## install the amd64 package under real systemd in QEMU
	packaging/build deb amd64
	lab/systemd-vm

clean: ## remove what was built
	rm -rf ppgbox bin dist
