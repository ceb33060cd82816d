import hashlib

from django.db import models


class StoredFileManager(models.Manager["StoredFile"]):
    def get_queryset(self) -> models.QuerySet["StoredFile"]:
        return super().get_queryset().defer("content")

    def keep(self, content: bytes) -> "StoredFile":
        digest = hashlib.sha256(content).hexdigest()
        return self.get_or_create(sha256=digest, defaults={"size": len(content), "content": content})[0]


class StoredFile(models.Model):
    """Bytes as they came. They live in the database, so that workers need no shared disk and one backup holds all.

    No route serves this model: access goes through the row that refers to it. Its key is the checksum, so `file_id`
    on that row gives the SHA-256 without a query.
    """

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.PositiveBigIntegerField()
    content = models.BinaryField()

    objects = StoredFileManager()

    class Meta:
        base_manager_name = "objects"

    def __str__(self) -> str:
        return self.sha256

    def read(self) -> bytes:
        return bytes(self.content)
