package packaging

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	link        = regexp.MustCompile(`(?:\]\(|src=")([^)"]+)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// manual reads the README and docs/ by path. The package installs these files, and no others that a page could link to.
func manual(t *testing.T) map[string]string {
	t.Helper()
	source, files := os.DirFS(".."), map[string]string{}
	for _, root := range []string{"README.md", "docs"} {
		err := fs.WalkDir(source, root, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(source, name)
			files[name] = codeBlock.ReplaceAllString(string(content), "")
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return files
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestTheManualsLinksWorkAndReachEveryFile(t *testing.T) {
	files, linked := manual(t), map[string]bool{"README.md": true}
	for name, page := range files {
		if path.Ext(name) != ".md" {
			continue
		}
		for _, match := range link.FindAllStringSubmatch(page, -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(match[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
				linked[target] = true
			}
			if content, ok := files[target]; !ok {
				t.Errorf("%s links to %s, which is not in the manual that the package installs", name, match[1])
			} else if anchor != "" && !slices.Contains(anchors(content), anchor) {
				t.Errorf("%s links to %s, but that page has no such heading", name, match[1])
			}
		}
	}
	for name := range files {
		if !linked[name] {
			t.Errorf("no page links to %s: link to it, or delete it", name)
		}
	}
}
