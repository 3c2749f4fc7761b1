"""The daemon: configuration, feeds, engine, store, paging, exports and reports. Internal."""
