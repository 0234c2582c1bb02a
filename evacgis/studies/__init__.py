"""Many simulations to one answer. Each study is a folder or a module, listed in `registry`."""
