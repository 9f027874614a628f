"""CPython inside WebAssembly, for running eval code that nobody has vetted."""
