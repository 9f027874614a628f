"""The routes of the live WebSocket."""
