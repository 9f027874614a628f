"""The local stack: template.yaml on an embedded emulator; no deployed code imports it."""
