package dbfile

// A damaged file's free pages hold earlier copies of its summaries. When the latest copy of one is lost, an earlier one
// looks just as good, so only its place can tell: a copy is known to be the latest if its page was still in use.

// pagesInUse marks the pages that the tree of summaries or the list of free pages shows to be in use.
// Either may be what is damaged, so each stands in for the other. It notes whether the list could be read.
func (s *salvage) pagesInUse() []bool {
	pages := uint64(s.size+pageSize-1) / pageSize
	walk := inspection{file: s.file, claimed: make([]bool, pages)}
	head, err := readHeader(s.file)
	if err != nil {
		// The state lies in the root page, and each change of a label raises its revision.
		for _, root := range s.statePages {
			walk.reach(root, 0, true)
		}
		return walk.claimed
	}
	walk.reach(head.root, 0, true)
	if free := (inspection{file: s.file, claimed: make([]bool, pages)}); free.freelist(head.freelist) == nil {
		s.knowsFreePages = true
		for id := range min(head.pages, pages) {
			walk.claimed[id] = walk.claimed[id] || !free.claimed[id]
		}
	}
	return walk.claimed
}

// reach claims the pages from id down to the summaries, and goes on past damage.
func (in *inspection) reach(id uint64, depth int, holdsTables bool) {
	page, err := in.read(id)
	if err != nil || depth > maxDepth {
		return
	}
	elements, _ := pageElements(page, holdsTables)
	for _, e := range elements {
		switch {
		case little.Uint16(page[8:]) == branchPage:
			in.reach(e.child, depth+1, holdsTables)
		case holdsTables && string(e.key) == summariesBucket && len(e.value) >= bucketHead:
			in.reach(little.Uint64(e.value), 0, false) // no page, for a small table that lies in this one
		}
	}
}
