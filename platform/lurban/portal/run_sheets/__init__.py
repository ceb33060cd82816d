"""Entering, completing and correcting a test in the browser, run by run."""
