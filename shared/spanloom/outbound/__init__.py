"""HTTP to addresses that users give. Start at `spanloom.outbound.client.guarded_client`."""
