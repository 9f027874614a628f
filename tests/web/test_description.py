"""What the OpenAPI document says of a route."""

from spanloom.web import openapi


def test_parameters_bodies_batch_items_and_aliases_are_described(routes):
    document = openapi.document(routes)
    paths, schemas = document["paths"], document["components"]["schemas"]
    parameters = paths["/notes/{id}"]["get"]["parameters"]
    assert [(each["name"], each["in"]) for each in parameters] == [
        ("id", "path"),
        ("pageSize", "query"),
        ("tag", "query"),
    ]
    assert paths["/old/echo"]["post"]["responses"] == paths["/echo"]["post"]["responses"]
    assert "content" not in paths["/notes/{id}"]["delete"]["responses"]["204"]
    item = schemas["Notes"]["properties"]["notes"]["items"]["$ref"].rpartition("/")[2]
    assert schemas[item]["properties"]["noteId"]["maxLength"] == 800
