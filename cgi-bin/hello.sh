#!/bin/sh
# The smallest CGI script: a header, a blank line, and the body.
echo "Content-Type: text/plain; charset=utf-8"
echo
echo "Hello from a shell script. It is $(date), and you are at $REMOTE_ADDR."
