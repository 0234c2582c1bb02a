"""`python -m evacgis`."""

from evacgis.cli.app import main

main()
