// Package publish makes the tables and pictures of a sweep from its folder.
package publish

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/picture"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/result"
)

// Outputs are the files and folders that a Publisher may overwrite.
var Outputs = []string{"table.csv", "table.md", "table.tex", "table.json", "progress.svg", "progress.csv", "progress", "maps"}

// Row is a run with what is known of it.
type Row struct {
	*plan.Run
	sweep.Record
	// Map is a file of the folder, or "".
	Map string
}

// Rows are the runs as they stand in a folder, without their maps.
func Rows(runs []*plan.Run, folder *sweep.Folder) []Row {
	rows := make([]Row, len(runs))
	for i, r := range runs {
		rows[i] = Row{Run: r, Record: folder.Record(r.ID)}
	}
	return rows
}

// Publisher writes to the folder of a sweep.
type Publisher struct {
	Folder *sweep.Folder
	// Maps is the format of the maps, or "" for none.
	Maps picture.Format
}

// Redraw replaces the maps of a run that has just ended, whose result may be nil.
func (p Publisher) Redraw(r *plan.Run, answer *result.Result) error {
	p.Folder.RemoveAll("maps/*-" + r.ID + ".*")
	if answer == nil {
		return nil
	}
	_, err := p.drawMap(r, answer)
	return err
}

func (p Publisher) mapName(r *plan.Run) string {
	return "maps/" + slug(r.Name()) + "-" + r.ID + string(p.Maps)
}

// drawMap gives "" for a result of which there is no picture.
func (p Publisher) drawMap(r *plan.Run, answer *result.Result) (name string, err error) {
	if p.Maps == "" || len(answer.Cells)+len(answer.Ranking) == 0 && !picture.HasHistogram(answer) {
		return "", nil
	}
	view, err := picture.NewView(answer.Region, nil, nil, answer.Valuation)
	if err != nil && len(answer.Cells) > 0 {
		return "", nil // The region is a single valuation.
	}
	name = p.mapName(r)
	return name, p.Folder.Write(name, func(w io.Writer) error { return picture.Write(w, p.Maps, answer, view) })
}

// findMap draws a map only if it is missing.
func (p Publisher) findMap(row Row) (string, error) {
	if p.Maps == "" || row.Summary == nil || row.Summary.Partition == nil && row.Summary.Curve == nil && row.Summary.Ranking == nil && row.Summary.Sampled == nil && row.Summary.Direction == "" {
		return "", nil
	}
	if _, err := os.Stat(p.Folder.Path(p.mapName(row.Run))); err == nil {
		return p.mapName(row.Run), nil
	}
	answer, err := p.Folder.Result(row.ID)
	if err != nil {
		return "", fmt.Errorf("cannot draw %s: %s; delete it to do the run again", p.Folder.Path(sweep.ResultName(row.ID)), err.Error())
	}
	return p.drawMap(row.Run, answer)
}

// All writes the tables and the pictures. A file that fails keeps no other back.
func (p Publisher) All(runs []*plan.Run) ([]Row, error) {
	rows := Rows(runs, p.Folder)
	var failures []error
	for i := range rows {
		name, err := p.findMap(rows[i])
		if failures = append(failures, err); err == nil {
			rows[i].Map = name
		}
	}
	for name, write := range map[string]func(io.Writer, []Row) error{
		"table.csv": writeCSV, "table.md": writeMarkdown, "table.tex": writeLaTeX, "table.json": writeStoredJSON,
	} {
		failures = append(failures, p.Folder.Write(name, func(w io.Writer) error { return write(w, rows) }))
	}
	return rows, errors.Join(append(failures, p.plots(rows))...)
}

// plots draws all syntheses together, and each experiment's if there are several.
func (p Publisher) plots(rows []Row) error {
	for _, pattern := range []string{"progress.svg", "progress.csv", "progress/[0-9]*-*.svg"} {
		p.Folder.RemoveAll(pattern)
	}
	all := curvesOf(rows)
	if len(all) == 0 {
		return nil
	}
	failures := []error{
		p.Folder.Write("progress.csv", func(w io.Writer) error { return writeCurves(w, all) }),
		p.Folder.Write("progress.svg", func(w io.Writer) error { return writePlot(w, all) }),
	}
	if groups := byExperiment(all); len(groups) > 1 {
		for i, group := range groups {
			name := fmt.Sprintf("progress/%d-%s.svg", i+1, slug(group[0].Experiment))
			failures = append(failures, p.Folder.Write(name, func(w io.Writer) error { return writePlot(w, group) }))
		}
	}
	return errors.Join(failures...)
}

var unsafeInName = regexp.MustCompile(`[^a-z0-9]+`)

// slug is a part of a file name that is harmless on every system and in every shell.
func slug(name string) string {
	const longest = 60
	name = strings.Trim(unsafeInName.ReplaceAllString(strings.ToLower(name), "-"), "-")
	return cmp.Or(strings.TrimSuffix(name[:min(len(name), longest)], "-"), "run")
}

// entry is a run in JSON: its usual summary, and what a sweep adds. The names
// of its fields are promised for good.
type entry struct {
	ID         string            `json:"id"`
	Experiment string            `json:"experiment"`
	Labels     map[string]string `json:"labels,omitempty"`
	Status     sweep.Status      `json:"status"`
	Error      string            `json:"error,omitempty"`
	report.Summary
	CPUSeconds float64 `json:"cpuSeconds,omitempty"`
	PeakBytes  int64   `json:"peakBytes,omitempty"`
	Threads    int     `json:"threads,omitempty"`
	Job        string  `json:"job,omitempty"`
	Result     string  `json:"result,omitempty"`
	Map        string  `json:"map,omitempty"`
}

type listing struct {
	Format  string  `json:"format,omitempty"`
	Version int     `json:"version,omitempty"`
	Runs    []entry `json:"runs"`
}

func entries(rows []Row) []entry {
	list := make([]entry, len(rows))
	for i, row := range rows {
		q := row.Question
		e := entry{
			ID: row.ID, Experiment: row.Experiment, Labels: map[string]string{}, Status: row.Status, Error: row.Error,
			CPUSeconds: row.CPUSeconds, PeakBytes: row.PeakBytes, Threads: row.Threads, Job: row.Job, Map: row.Map,
			Summary: report.Summary{
				Kind: q.Kind, Property: q.Property, Constants: q.Constants, Region: q.Region, Prior: q.Prior, Relation: q.Relation, Direction: q.Direction, Engine: q.Engine,
			},
		}
		if row.Summary != nil {
			e.Summary, e.Result = *row.Summary, sweep.ResultName(row.ID)
		}
		e.Model, e.Seconds = row.Files.Model.Name, row.Seconds
		for _, label := range row.Labels {
			e.Labels[label.Key] = label.Value
		}
		list[i] = e
	}
	return list
}

// WriteJSON prints what --json does.
func WriteJSON(w io.Writer, rows []Row) error {
	return report.WriteJSON(w, listing{Runs: entries(rows)})
}

func writeStoredJSON(w io.Writer, rows []Row) error {
	return report.WriteJSON(w, listing{"parlift-sweep-table", 1, entries(rows)})
}
