# Each target installs what it needs. Options reach `make run` as KEYWARD_* variables.
.NOTPARALLEL:
.PHONY: run build test lint test-rust test-system test-browser pictures debug toolchain test-tools

VENV := target/venv/bin

run: build
	target/release/keyward serve

build: toolchain
	cargo build --release --locked

test: lint test-rust test-system test-browser

lint: toolchain test-tools
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo clippy --package keyward-app --features hydrate --locked -- -D warnings
	shellcheck scripts/* .ci/run
	cd end2end && npm run lint
	$(VENV)/ruff check
	$(VENV)/ruff format --check

test-rust: toolchain test-tools
	scripts/with-postgres cargo test --workspace --locked

test-system: debug test-tools
	scripts/with-postgres $(VENV)/pytest system-tests

test-browser: debug test-tools
	cd end2end && npm test

# Retakes the screenshots in docs/.
pictures: debug test-tools
	cd end2end && npm run pictures

# Built as the tests are, so that nothing is compiled twice.
debug: toolchain
	cargo build --workspace --all-targets --locked

toolchain test-tools:
	scripts/provide $@
