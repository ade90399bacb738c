"""The pipeline, a module for each stage. No stage imports a later one."""
