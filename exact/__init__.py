"""Exact alignment solvers on numeric arrays. Users import `profalign`, not this package."""
