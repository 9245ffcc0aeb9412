"""Running a program on a backend, judging the result, and explaining a wrong one."""
