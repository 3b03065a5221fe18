"""What every stage needs from outside: files, text, memory, threads and the terminal."""
