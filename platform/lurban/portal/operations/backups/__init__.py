"""A backup is a zip file: `manifest.json`, and for each table a file with one JSON array for each row.

It names the migrations that were applied. Both directions use the models as they stood then, so a backup can be made
before an upgrade and restored by any later release, into SQLite or PostgreSQL.
"""
