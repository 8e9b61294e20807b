"""Lowers the firmware from plain Python to MicroPython's viper. docs/architecture.md shows each step."""
