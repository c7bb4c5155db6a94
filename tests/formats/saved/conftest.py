collect_ignore = ["make.py"]  # it needs mat-io
