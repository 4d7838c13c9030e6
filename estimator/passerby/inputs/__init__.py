"""Every file that Passerby reads. `formats` tells which reader a file needs."""
