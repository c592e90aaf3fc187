"""Fits on Celery workers that share a home. It needs the extra ``cluster``."""
