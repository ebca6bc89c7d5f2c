package desk

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/archivetext"
	"github.com/ppgbox/ppgbox/store"
)

type carePage struct {
	frame
	Archive, BackedUp string
	Sessions          int
	// ForgottenThere counts the sessions that a restored backup had forgotten, and that are still here.
	ForgottenThere int
}

func (s *site) carePage(r *http.Request) carePage {
	page := carePage{frame: s.frame(r, "care", "Care of the data"), Archive: s.options.Archive, Sessions: s.register.Len()}
	if saved, _ := s.settings.get(); !saved.BackedUp.IsZero() {
		page.BackedUp = saved.BackedUp.Local().Format(dayAndTime)
	}
	if plan, err := s.archive.PlanForget(store.Selection{ForgottenInBackup: true}); err == nil {
		page.ForgottenThere = len(plan.Sessions)
	}
	return page
}

func (s *site) care(w http.ResponseWriter, r *http.Request) error {
	return render(w, http.StatusOK, "care", s.carePage(r))
}

// backToCare shows a failure above the forms, where it can be put right.
func (s *site) backToCare(w http.ResponseWriter, r *http.Request, err error) error {
	if s.isPractice {
		return err
	}
	page := s.carePage(r)
	page.Poll = "care"
	return render(w, page.fail(err), "care", page)
}

// backup makes and checks the whole file before the browser gets any of it, so that no download is a part.
func (s *site) backup(w http.ResponseWriter, r *http.Request) error {
	if s.register.Health().Loaded && s.register.Len() == 0 {
		return s.backToCare(w, r, mistakef("the archive has no sessions to back up"))
	}
	path := s.files.transit() + rand.Text()
	defer os.Remove(path)
	if _, err := s.archive.Backup(r.Context(), path); err != nil {
		return s.backToCare(w, r, fmt.Errorf("no backup was made: %w", err))
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	now := time.Now()
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
	w.Header().Set("Content-Disposition", `attachment; filename="ppgbox-backup-`+now.Format("2006-01-02-1504")+`.db"`)
	// The date is only a reminder, and must not take the place of settings that could not be read.
	if _, err := io.Copy(w, file); err == nil {
		if _, fault := s.settings.get(); fault == nil {
			_ = s.settings.update(func(saved *settings) { saved.BackedUp = now })
		}
	}
	return nil
}

type restoredPage struct {
	frame
	Counts, ForgottenThere string
	ToLookAt               []remark
}

// remark is a sentence about the session with the ID.
type remark struct{ ID, Text string }

func (s *site) restore(w http.ResponseWriter, r *http.Request) error {
	path := s.files.transit() + rand.Text()
	defer os.Remove(path)
	name, err := receive(r, path)
	if err != nil {
		return s.backToCare(w, r, err)
	}
	backup, err := openBackup(path, name)
	if err != nil {
		return s.backToCare(w, r, err)
	}
	defer backup.Close()
	restored, err := s.archive.Restore(r.Context(), backup)
	_ = s.register.Refresh() // its Health tells of a failure

	page := restoredPage{frame: s.frame(r, "care", "Restored from "+name), Counts: archivetext.Restored(restored)}
	page.ForgottenThere = archivetext.ForgottenThere(restored)
	status := http.StatusOK
	if err != nil {
		page.Title, status = "The restore stopped part way", page.fail(err)
		page.Problem += " What was restored is kept: restore again for the rest."
	}
	page.Problem = strings.TrimSpace(page.Problem + " " + archivetext.Damaged(backup, name))
	for _, d := range restored.Disputed {
		page.ToLookAt = append(page.ToLookAt, remark{d.ID, archivetext.Dispute(d)})
	}
	return render(w, status, "restored", page)
}

// receive saves an upload straight to path. Go's own form parser would leave a copy among the temporary files.
func receive(r *http.Request, path string) (name string, err error) {
	noFile := mistakef("choose the backup file first")
	form, err := r.MultipartReader()
	if err != nil {
		return "", noFile
	}
	upload, err := form.NextPart()
	if err != nil || upload.FileName() == "" {
		return "", noFile
	}
	file, err := createPrivate(path)
	if err != nil {
		return "", err
	}
	_, err = io.Copy(file, upload)
	if err = errors.Join(err, file.Close()); err != nil {
		return "", fmt.Errorf("nothing was restored, as the file could not be copied: %w", err)
	}
	return upload.FileName(), nil
}

func openBackup(path, name string) (*store.Store, error) {
	const advice = "nothing was restored. Choose a file that was made by Download a backup, or by the command ppgbox backup"
	backup, err := store.OpenReadOnly(path)
	notOne := mistakef("%s is not a backup, so %s", name, advice)
	if errors.Is(err, store.ErrWrongKind) {
		return nil, notOne
	} else if err != nil {
		return nil, mistakef("%s; %s", strings.ReplaceAll(err.Error(), path, name), advice)
	}
	if status, err := backup.Status(); err != nil || !status.Archive {
		backup.Close()
		return nil, notOne
	}
	return backup, nil
}
