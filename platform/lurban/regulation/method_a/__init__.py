"""The test in motion at full throttle of the 02 series (its method A) and of Directive 70/157/EEC."""
