"""Every chart, drawn by matplotlib, so that it prints and shows without any script."""
