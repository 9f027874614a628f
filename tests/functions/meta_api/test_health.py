"""GET /health."""

from spanloom import __version__


def test_health_needs_no_key_and_names_the_table_and_the_socket(api, aws):
    reply = api.anonymous().get("/health")
    assert reply.status_code == 200
    assert reply.json() == {
        "status": "ok",
        "version": __version__,
        "db_path": aws.table,
        "ws_url": "ws://127.0.0.1:9/live",
    }
