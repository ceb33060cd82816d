"""The dossier: `contents` reads it, `evidence` and `sample_files` make it reproducible, `archive` packs it."""
