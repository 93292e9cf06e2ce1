"""From a file's columns to continuous signals, a run or Borg ratings."""
