"""The processes that run the portal's jobs: Celery workers, or the embedded runner."""
