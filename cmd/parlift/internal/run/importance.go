package run

import (
	"context"
	"fmt"
	"time"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Weighed also estimates the importance of the events, if the model is a fault tree. That may
// take a few times as long as the job did, and no failure of it costs the result.
func (solve Runner) Weighed(ctx context.Context, j Job) (*result.Result, error) {
	const leastTime, timesTheJob = 20 * time.Second, 4
	start := time.Now()
	r, err := solve(ctx, j)
	if err != nil || r.Tree == nil || r.Quantity.Truth || ctx.Err() != nil {
		return r, err
	}
	ctx, cancel := context.WithTimeout(ctx, max(leastTime, timesTheJob*time.Since(start)))
	defer cancel()
	if err := solve.weigh(ctx, j.Files, r); err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the importance of the events is not estimated: %v", err))
	}
	return r, nil
}

func (solve Runner) weigh(ctx context.Context, files query.Files, r *result.Result) error {
	rankings, events, err := load.Importance(files, r)
	if err != nil {
		return err
	}
	var effects []result.Effect
	complement := len(rankings) > 0
	for _, q := range rankings {
		ranked, err := solve(ctx, Job{Files: files, Question: q})
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
		effects, complement = append(effects, ranked.Ranking...), complement && ranked.Complement != nil
	}
	r.Tree.Complement = complement
	for _, effect := range effects {
		if complement {
			effect = *effect.Complement
		}
		for _, i := range events[effect.Parameter] {
			r.Tree.Elements[i].Importance = effect.Elasticity
		}
	}
	return nil
}
