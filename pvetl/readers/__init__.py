"""Reading logs. Start at `source.SourceReader`; this file stays empty to keep imports light."""
