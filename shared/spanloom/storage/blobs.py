"""Objects in the bucket, and bodies that go there when they are too large for an item."""

from collections.abc import Iterable, Iterator

from botocore.exceptions import ClientError

from spanloom.settings import settings
from spanloom.storage import aws
from spanloom.storage.table import Item, chunked

INLINE_LIMIT = 64 * 1024
"""Past this, one S3 write costs far less than the write units that it saves."""


def put(key: str, data: bytes, content_type: str = "application/octet-stream") -> None:
    aws.s3().put_object(Bucket=settings().bucket_name, Key=key, Body=data, ContentType=content_type)


def get(key: str) -> bytes | None:
    try:
        return aws.s3().get_object(Bucket=settings().bucket_name, Key=key)["Body"].read()
    except ClientError as error:
        if aws.error_code(error) == "NoSuchKey":
            return None
        raise


def delete(keys: Iterable[str]) -> None:
    for group in chunked(list(keys), 1000):
        reply = aws.s3().delete_objects(
            Bucket=settings().bucket_name,
            Delete={"Objects": [{"Key": key} for key in group], "Quiet": True},
        )
        if failures := reply.get("Errors"):
            raise ClientError({"Error": {"Code": failures[0].get("Code", "")}}, "DeleteObjects")


def keys_under(prefix: str) -> Iterator[str]:
    pages = aws.s3().get_paginator("list_objects_v2")
    for page in pages.paginate(Bucket=settings().bucket_name, Prefix=prefix):
        yield from (entry["Key"] for entry in page.get("Contents", []))


def download_url(key: str, seconds: int = 300) -> str:
    return aws.s3().generate_presigned_url(
        "get_object", {"Bucket": settings().bucket_name, "Key": key}, ExpiresIn=seconds
    )


def stow(key: str, body: bytes) -> Item:
    """The attributes that hold `body`: itself, or the key of an object that is written now."""
    if len(body) <= INLINE_LIMIT:
        return {"body": body}
    put(key, body)
    return {"blob": key}


def unstow(item: Item) -> bytes | None:
    """None if the object is gone, as it is for a moment while its item is being deleted."""
    body: bytes | None = item.get("body")
    return get(item["blob"]) if body is None else body
