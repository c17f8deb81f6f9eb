"""The engineering: frames in, frames out. No files, SQL, clock or Prefect."""
