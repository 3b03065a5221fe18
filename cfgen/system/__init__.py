"""The limits of the machine: files, memory and the terminal."""
