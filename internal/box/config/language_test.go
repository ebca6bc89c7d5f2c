package config

import (
	"fmt"
	"testing"
)

func TestThereIsAlwaysALanguageToShow(t *testing.T) {
	for setting, want := range map[string]string{"uk,en": "[uk en]", "xx,fr": "[fr]", "xx": "[en]"} {
		got := Display{Language: setting, Phrases: t.TempDir()}.LoadLanguages()
		if lost := setting[0] == 'x'; fmt.Sprint(got.Shown) != want || got.Lost != lost || (got.Problems != nil) != lost {
			t.Errorf("%s gave %+v", setting, got)
		}
	}
}
