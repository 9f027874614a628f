"""Domain objects in DynamoDB and S3."""
