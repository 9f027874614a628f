# Layer recipes. `sam build` runs build-<logical id> and sets ARTIFACTS_DIR.
# Do not pass it --cached: it would not notice a change in shared/.

# The runtime's own version, because bytecode is specific to it.
LAMBDA_PYTHON ?= python3.13
# SAM runs this file where it lies, but from a scratch folder.
ROOT := $(shell dirname "$(strip $(MAKEFILE_LIST))")/..
SITE = $(ARTIFACTS_DIR)/python

pip = $(LAMBDA_PYTHON) -m pip install --quiet --no-compile --root-user-action ignore \
	--no-warn-conflicts --only-binary :all: --constraint "$(ROOT)/constraints.txt"

# $(call install,REQUIREMENTS,PROCESSOR): wheels for Lambda's Linux, whatever this machine is.
install = $(pip) --platform manylinux_2_28_$(2) --platform manylinux2014_$(2) \
	--requirement "$(ROOT)/layers/$(1)" --target "$(SITE)"

# Lambda's file system is read-only, so without this every cold start would compile its imports.
# Zipping loses exact times, hence hashes.
precompile = $(LAMBDA_PYTHON) -m compileall -q -f -j 0 --invalidation-mode unchecked-hash \
	-s "$(ARTIFACTS_DIR)" -p /opt "$(SITE)"

build-SharedLayerArm: PROCESSOR = aarch64
build-SharedLayerX86: PROCESSOR = x86_64
build-SharedLayerArm build-SharedLayerX86:
	$(call install,shared.txt,$(PROCESSOR))
	tar -C "$(ROOT)/shared" --exclude __pycache__ --exclude spanloom/cli --exclude spanloom/local \
		-cf - spanloom | tar -C "$(SITE)" -xf -
	rm -rf "$(SITE)/bin"
	$(precompile)

# The guest is built with tools for this machine, which stay out of the layer. What they make is
# cached, so the two processors' layers, and later builds, share one.
build-SandboxLayerArm: PROCESSOR = aarch64
build-SandboxLayerX86: PROCESSOR = x86_64
build-SandboxLayerArm build-SandboxLayerX86:
	$(call install,sandbox.txt,$(PROCESSOR))
	$(precompile)
	tools="$$(mktemp -d)" && trap 'rm -rf "$$tools"' EXIT && \
	$(pip) --target "$$tools" componentize-py wasmtime && \
	PYTHONPATH="$$tools:$$(cd "$(ROOT)/shared" && pwd)" \
		$(LAMBDA_PYTHON) -B -m spanloom.sandbox.build "$(SITE)" $(PROCESSOR)

build-ModelsLayerArm: PROCESSOR = aarch64
build-ModelsLayerX86: PROCESSOR = x86_64
build-ModelsLayerArm build-ModelsLayerX86:
	$(call install,models.txt,$(PROCESSOR))
	rm -rf "$(SITE)/bin"
	$(precompile)
