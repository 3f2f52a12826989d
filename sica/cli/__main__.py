"""`python -m sica.cli`, for where the `sica` script is not on the path."""

from . import main

main()
