/* MicroPython includes this file, and its defaults will do. */
