"""What runs inside WebAssembly. It is compiled into the component, never imported here."""
