#!/bin/sh
# Writes each file with SoX, and beside it the 32-bit samples that SoX reads from it.
cd "$(dirname "$0")" || exit 1
make() {
  name=$1 channels=$2 length=$3
  shift 3
  sox -R -r 8000 -c "$channels" -n "$@" "$name.wav" synth "${length}s" sine 300-3000 sine 500 gain -1
  sox "$name.wav" -L -t s32 "$name.s32" trim 0 "${length}s"
}
make rifx-24 2 51 -b 24 -B
make mu-law 1 301 -e u-law
make a-law 2 151 -e a-law
make ima-mono 1 601 -e ima-adpcm
make ima-stereo 2 601 -e ima-adpcm
