"""An auditor's comments, requests for samples and verifications of plants."""
