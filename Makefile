GENERATOR := target/release/holomax-codegen
SOLVER := target/release/holomax
PYTHON_ENV := target/python
CLASSICAL := codegen/src/tabulate/classical.toml

.PHONY: demo test test-long recurrences validate bench figures test-python test-wheels test-mpi lint m4 openems

# From the formula of the basis to a running solver.
demo: m4
	@echo "building the generator"
	@cargo build --quiet --release -p holomax-codegen
	@$(GENERATOR) derive recurrences/bases/tetrahedron.toml --out out/tetrahedron.toml
	@cmp -s out/tetrahedron.toml recurrences/tetrahedron.toml || cp out/tetrahedron.toml recurrences/
	@$(GENERATOR) audit recurrences/tetrahedron.toml > out/audit.txt
	@echo "out/audit.txt: $$(head -n 1 out/audit.txt)"
	@echo "building the solver on kernels from these relations"
	@cargo build --quiet --release -p holomax
	@$(SOLVER) run examples/pillbox/ringdown.toml --out out/demo --force > out/demo.txt 2>&1 || { cat out/demo.txt; exit 1; }
	@echo "out/demo/report.html: the signal and the resonances of a ringing cavity"

test: m4
	cargo test --locked

# The generator against exact evaluation, on many more random inputs than `make test` draws.
test-long: m4
	cargo test --locked -p holomax-codegen --test suite -- --ignored --nocapture long_run

# Derives every stored relation again.
recurrences: m4
	cargo build --release -p holomax-codegen
	for basis in recurrences/bases/*.toml; do $(GENERATOR) derive $$basis --out recurrences/$${basis##*/} || exit; done
	$(GENERATOR) derive $(CLASSICAL) --out out/classical.toml && cp out/classical.toml $(CLASSICAL)

# The tables in docs/validation.md.
validate:
	cargo test --release -p holomax --test suite -- --ignored --nocapture --test-threads 1 ::validate

# The figures in docs/performance.md. `make bench PARTS="step jobs=adapter,patch"` measures some of them.
PARTS ?= jobs step kernels scale generator elements
bench: m4 $(if $(filter jobs,$(PARTS))$(findstring patch,$(PARTS)),openems) $(PYTHON_ENV)/benches
	cargo build --release -p holomax -p holomax-codegen -p holomax-benches
	$(PYTHON_ENV)/bin/python benches/bench.py $(PARTS)

# The sphere's convergence and spectrum in docs/validation.md, and the picture in the README.
figures: $(PYTHON_ENV)/benches
	cargo build --release -p holomax
	$(PYTHON_ENV)/bin/python benches/figures.py

# The tests that read our files back with SymPy, VTK and scikit-rf.
test-python: m4 $(PYTHON_ENV)/tests
	PATH="$(abspath $(PYTHON_ENV))/bin:$$PATH" cargo test --locked --test suite -- --ignored python_

# Both Python packages: built from their source distributions and from git, and tested as installed.
test-wheels: m4 $(PYTHON_ENV)/tests
	PATH="$(abspath $(PYTHON_ENV))/bin:$$PATH" sh tests/wheels.sh

# Needs an MPI library, its mpirun, and libclang. One test at a time, as each starts several ranks. Low orders and
# little optimisation build sooner.
test-mpi: $(PYTHON_ENV)/tests
	HOLOMAX_MAX_ORDER=4 PATH="$(abspath $(PYTHON_ENV))/bin:$$PATH" cargo test --locked --config profile.dev.package.holomax.opt-level=1 -p holomax --features mpi --lib --test suite -- --include-ignored --test-threads 1 mpi:: parallel:: slurm

lint: m4 $(PYTHON_ENV)/tests
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(PYTHON_ENV)/bin/ruff check .
	$(PYTHON_ENV)/bin/ruff format --check .
	$(PYTHON_ENV)/bin/mypy

$(PYTHON_ENV)/%: %/requirements.txt
	python3 -m venv $(PYTHON_ENV)
	$(PYTHON_ENV)/bin/pip install --quiet --requirement $<
	touch $@

m4:
	@command -v m4 > /dev/null || { echo "m4 is missing, and GMP needs it to build; installing m4."; sh .ci/install-packages m4; }

openems:
	@command -v openEMS > /dev/null || { echo "openEMS is missing, and the patch is compared with it; installing openems."; sh .ci/install-packages openems; }
