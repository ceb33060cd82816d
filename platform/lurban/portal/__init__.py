"""The Django portal: one small app for each subject."""
