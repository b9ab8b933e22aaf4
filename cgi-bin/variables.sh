#!/bin/sh
# Shows what the server tells a script. Try /cgi-bin/variables.sh/some/path?and=a-query
echo "Content-Type: text/plain; charset=utf-8"
echo
env | sort
