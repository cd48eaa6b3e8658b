"""What surrounds every page: the frame, the visitor's workspace, jobs and shared widgets."""
