"""The yardroute firmware: plain Python, which `yardroute deploy` lowers to MicroPython's viper."""

VERSION = (0, 3, 0)
