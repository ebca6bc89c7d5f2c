package camera

import (
	"bytes"
	"slices"
)

// IsVideo reports whether a file that starts with these bytes is a video. Give it at least the first kilobyte.
// Only content counts: names mislead.
func IsVideo(head []byte) bool { return demuxer(head) != "" || bareDemuxer(head) != "" }

// demuxer names ffmpeg's reader for the container that starts with head. Each one here keeps a time for every frame
// and holds all its data in the one file; playlists, scripts and image sequences are absent on purpose.
func demuxer(head []byte) string {
	at := func(offset int, magic string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(magic))
	}
	// A few letters could also start a text file's title, but no title holds these bytes.
	binary := slices.ContainsFunc(head, func(b byte) bool { return b < '\t' })
	packets := func(offset, size int) bool {
		return at(offset, "G") && at(offset+size, "G") && at(offset+2*size, "G") && at(offset+3*size, "G")
	}
	switch {
	case at(0, "YUV4MPEG2 W"):
		return "yuv4mpegpipe"
	case !binary:
		return ""
	case at(4, "ftyp"), at(4, "moov"), at(4, "mdat"), at(4, "wide"), at(4, "free"), at(4, "skip"):
		return "mov"
	case at(0, "\x1a\x45\xdf\xa3"):
		return "matroska"
	case at(0, "RIFF") && at(8, "AVI "):
		return "avi"
	case at(0, "\x00\x00\x01\xba"):
		return "mpeg"
	case at(0, "FLV\x01"):
		return "flv"
	case at(0, "\x30\x26\xb2\x75\x8e\x66\xcf\x11"):
		return "asf"
	case at(0, "OggS"):
		return "ogg"
	case at(0, "nut/multimedia container"):
		return "nut"
	case at(0, "DKIF"):
		return "ivf"
	case packets(0, 188), packets(4, 192):
		return "mpegts"
	}
	return ""
}

// IsBareVideo reports whether a file that starts with these bytes is H.264, H.265 or MJPEG with no container,
// as rpicam-vid saves it. Such a stream has no frame times, so OpenBareVideo needs its rate.
func IsBareVideo(head []byte) bool { return bareDemuxer(head) != "" }

func bareDemuxer(head []byte) string {
	unit, coded := bytes.CutPrefix(head, []byte{0, 0, 0, 1})
	switch {
	case demuxer(head) != "":
		return ""
	case bytes.HasPrefix(head, []byte{0xff, 0xd8, 0xff}):
		return "mjpeg"
	// H.265 opens with a video parameter set or a delimiter.
	case coded && (bytes.HasPrefix(unit, []byte{0x40, 1}) || bytes.HasPrefix(unit, []byte{0x46, 1})):
		return "hevc"
	case coded:
		return "h264"
	}
	return ""
}
