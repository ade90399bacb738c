"""The library calls, one to a module. Each checks its input before it imports the compiled code."""
