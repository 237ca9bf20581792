package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/plan/brands"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

const brandsHelp = `Make a profile for each brand from how often it is mentioned with each trait.

FILE is a table of hit counts. The row * has each trait's own hits, and the
column hits each brand's own; the other cells count the two together:

  brand,hits,honest,daring,rugged
  *,,9000,4000,2500
  Kettlewren,800,120,8,3

A long table with the columns brand, trait and hits works too.

FOLDER holds text documents, one a file, and needs --brands. The default traits
are then 20 of brand personality.`

// brandsRequest is what the flags of the verb say.
type brandsRequest struct {
	brands, traits, out string
	keep                []string
	reading             input.Options
}

func newBrands() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "brands FILE|FOLDER",
		Short: "Make brand profiles from hit counts or documents",
		Long:  brandsHelp,
		Example: `  peerctl brands hits.csv --out profiles.csv
  peerctl brands reviews/ --brands brands.txt --out profiles.csv`,
	}
	var r brandsRequest
	flags := cmd.Flags()
	flags.StringVar(&r.brands, "brands", "", "the `BRANDS` to look for in a folder: a file with one a line, or a list with commas")
	flags.StringVar(&r.traits, "traits", "", "the `TRAITS`, likewise (default: all of a table's, or the 20 for a folder)")
	flags.StringSliceVar(&r.keep, "keep", nil, "copy these `COLUMNS` of a table into the profiles")
	flags.StringVar(&r.out, "out", "", "write the profiles to this `FILE` rather than standard output")
	r.reading.TextFlags(flags)
	r.reading.Notify = func(note string) { warn(cmd, note) }
	show := printer[brandProfiles](cmd)
	// The result is a file for other verbs to read.
	format := flags.Lookup("output")
	format.DefValue = "csv"
	cobra.CheckErr(format.Value.Set(format.DefValue))

	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return errors.New("expected one FILE of hit counts, or one FOLDER of documents")
		}
		return r.checkOut(args[0])
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		counts, err := r.count(args[0], cmd.InOrStdin())
		if err != nil {
			return usageError{err}
		}
		profiles, warnings, err := counts.Profiles()
		warn(cmd, warnings...)
		if err != nil {
			return usageError{err}
		}
		if err := r.write(cmd, func() error { return show(brandProfiles{profiles}) }); err != nil {
			return err
		}
		if format.Value.String() == "csv" {
			cmd.PrintErrln(r.nextStep(profiles))
		}
		return nil
	}
	return cmd
}

func (r brandsRequest) checkOut(path string) error {
	out, err := os.Stat(r.out)
	if err != nil {
		return nil
	}
	for _, source := range []string{path, r.brands, r.traits} {
		if in, err := os.Stat(source); err == nil && os.SameFile(in, out) {
			return fmt.Errorf("--out would overwrite the input %s; name another file", source)
		}
	}
	return nil
}

func (r brandsRequest) count(path string, stdin io.Reader) (_ *brands.Counts, err error) {
	var traits []string
	if r.traits != "" {
		if traits, err = brands.ListTraits(r.traits); err != nil {
			return nil, err
		}
	}
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		return r.countFolder(path, traits)
	case r.brands == "":
	case errors.Is(err, fs.ErrNotExist) && path != "-":
		return nil, fmt.Errorf("the folder %s does not exist", path)
	default:
		return nil, fmt.Errorf("--brands goes with a folder of documents, and %s is not a folder", path)
	}
	r.reading.KeepTotals = true // a row called Total may hold the traits' own hits
	table, err := input.LoadTable(path, stdin, r.reading)
	if err != nil {
		return nil, err
	}
	if path == "-" {
		path = "standard input"
	}
	return brands.Sheet{Table: table, Source: path, Traits: traits, Keep: r.keep}.Count()
}

func (r brandsRequest) countFolder(path string, traits []string) (*brands.Counts, error) {
	switch {
	case r.brands == "":
		return nil, fmt.Errorf("%s is a folder, so --brands must list the brands to look for", path)
	case r.keep != nil, cmp.Or(r.reading.Encoding, r.reading.Delimiter, r.reading.Decimal, r.reading.Sheet, r.reading.Rows) != "", r.reading.SkipRows != 0:
		return nil, fmt.Errorf("%s is a folder, and --keep, --encoding, --delimiter, --decimal, --sheet, --rows and --skip-rows go with a table", path)
	case traits == nil:
		traits = brands.Personality
	}
	names, err := brands.ListBrands(r.brands)
	if err != nil {
		return nil, err
	}
	return brands.Corpus{Folder: path, Brands: names, Traits: traits, Except: []string{r.brands, r.traits, r.out}}.Count()
}

// write sends what show prints to --out, if that is given.
func (r brandsRequest) write(cmd *cobra.Command, show func() error) error {
	if r.out == "" {
		return show()
	}
	var file bytes.Buffer
	cmd.SetOut(&file)
	defer cmd.SetOut(nil)
	if err := show(); err != nil {
		return err
	}
	return os.WriteFile(r.out, file.Bytes(), 0o666)
}

func (r brandsRequest) nextStep(p brands.Profiles) string {
	file, advice := r.out, "To find alliances:"
	if file == "" {
		file, advice = "profiles.csv", "To find alliances, save them as profiles.csv and run:"
	}
	return fmt.Sprintf("Profiled %d of the brands on %d traits. %s\n  peerctl solve %s --score %s",
		len(p.Brands), len(p.Traits), advice, shellWord(file), shellWord(p.Score()))
}

var plainWord = regexp.MustCompile(`^[\w./:,-]+$`)

// shellWord quotes text, if it must, for a POSIX shell.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

type brandProfiles struct{ brands.Profiles }

func (p brandProfiles) WriteTable(w io.Writer) error {
	return writeColumns(w, p.Rows(6))
}
