# Each target installs what it needs. Options reach `make run` as KEYWARD_* variables.
.NOTPARALLEL:
.PHONY: run demo build check test lint advisories format test-rust test-system test-browser test-install bench package pictures debug toolchain test-tools bench-tools

VENV := target/venv/bin
LEPTOSFMT := target/tools/bin/leptosfmt --quiet app/src server/src
# Every crate, without the browser's half.
NO_WASM := --workspace --no-default-features --locked
NO_LEPTOS := --package keyward-model --package keyward-store --package keyward-service --locked
DENY := target/tools/bin/cargo-deny --locked --workspace

run: toolchain
	scripts/run serve

# Fills an empty database with sample data, and prints its users' passwords.
demo: toolchain
	scripts/run demo

build: toolchain
	cargo build --release --locked

# The quick loop, for work on the model, the store and the service. It leaves out Postgres and the long sequences.
check:
	cargo fmt --all --check
	cargo clippy $(NO_LEPTOS) --all-targets -- -D warnings
	cargo test $(NO_LEPTOS) --lib --tests -- --skip postgres --skip sequences::

test: lint test-rust test-system test-browser

lint: toolchain test-tools
	cargo fmt --all --check
	$(LEPTOSFMT) --check
	cargo clippy $(NO_WASM) --all-targets -- -D warnings
	cargo clippy --package keyward-app --features hydrate --locked -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc $(NO_WASM) --no-deps --document-private-items
	$(DENY) check licenses sources bans
	shellcheck scripts/* packaging/post* packaging/prerm .ci/run
	cd end2end && npm run lint
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy --strict --cache-dir target/mypy bench

# Apart from `lint`, since it fetches the RustSec database.
advisories: test-tools
	$(DENY) check advisories

format: test-tools
	cargo fmt --all
	$(LEPTOSFMT)
	cd end2end && npm run format
	$(VENV)/ruff format

test-rust: toolchain test-tools
	scripts/with-postgres cargo test $(NO_WASM)

# These tests mostly wait, so two run at once. Each worker has a Postgres of its own, since some tests stop theirs.
test-system: debug test-tools
	$(VENV)/pytest system-tests --dist worksteal --tx '2*popen//python=scripts/with-postgres $(VENV)/python'

test-browser: debug test-tools
	cd end2end && npm test

# Apart from `test`, since it makes a release build from nothing. It installs the last commit.
test-install: toolchain test-tools
	$(VENV)/pytest system-tests -m cargo_install

bench: build bench-tools
	KEYWARD_TEST_FSYNC=on scripts/with-postgres $(VENV)/python bench/run.py

package: build
	scripts/package target/release/keyward target/package

# Retakes the screenshots in docs/.
pictures: debug test-tools
	cd end2end && npm run pictures

# Built as the tests are, so that nothing is compiled twice.
debug: toolchain
	cargo build --workspace --all-targets --locked

toolchain test-tools bench-tools:
	scripts/provide $@
