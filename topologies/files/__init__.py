"""Opens text files, tables and workbooks as people save them, for every reader."""
