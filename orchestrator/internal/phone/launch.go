package phone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Launch prepares and times a launch. It reports a failed launch in its response, as the link's Launch does.
func (p *Phone) Launch(ctx context.Context, request link.LaunchRequest) (response link.LaunchResponse, err error) {
	if err := checkRequest(request); err != nil {
		return response, err
	}
	arrived := time.Now()
	if err := p.takeTurn(ctx); err != nil {
		return response, err
	}
	defer p.endTurn()
	response.Queued = time.Since(arrived)
	j, err := p.begin(ctx, request)
	if err != nil {
		return response, err
	}
	err = p.prepare(ctx, j)
	if err == nil && request.SettleTime > 0 {
		began := time.Now()
		err = p.settle(ctx, request.SettleTime)
		response.Settled = time.Since(began)
	}
	response.Prepare = time.Since(arrived) - response.Queued
	if _, notStopped := errors.AsType[notStoppedError](err); notStopped {
		response.Launch, err = android.Launch{Component: j.intent.Component, Result: android.LaunchFailed, Reason: err.Error()}, nil
	} else if err == nil {
		response.Launch, err = p.measure(ctx, j, 0)
	}
	response.Warnings = slices.Clone(j.warnings)
	if err == nil && response.Result == android.LaunchOK {
		p.last, j.endedAt = j, time.Now()
	}
	return response, err
}

// Prepare does all that comes before a launch, except settling.
func (p *Phone) Prepare(ctx context.Context, request link.LaunchRequest) error {
	if err := checkRequest(request); err != nil {
		return err
	}
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	defer p.endTurn()
	j, err := p.begin(ctx, request)
	if err != nil {
		return err
	}
	return p.prepare(ctx, j)
}

func checkRequest(r link.LaunchRequest) error {
	switch {
	case !slices.Contains([]android.LaunchState{"", android.Cold, android.Warm, android.Hot}, r.Mode):
		return link.Errorf(link.KindInvalid, "unknown mode %q: use cold, warm or hot", r.Mode)
	case r.Caller == link.CallerTop || r.RequestCode != nil:
		return link.Errorf(link.KindInvalid, "only the shell starts activities on an attached device: drop the caller top and the request code")
	}
	_, err := startActivity.fill(intentOptions(r.Intent))
	return cmp.Or(checkIntent(r.Intent), checkFilter(r.Compile), err)
}

// measure makes one launch. It waits up to patience for a "Fully drawn" that earlier launches have given no reason to expect.
func (p *Phone) measure(ctx context.Context, j *job, patience time.Duration) (android.Launch, error) {
	intent := j.intent
	if j.Mode == android.Warm {
		intent = inClearedTask(intent)
	}
	since, err := p.logPosition(ctx)
	if err != nil {
		return android.Launch{}, err
	}
	out, err := p.run(ctx, startActivity, intentOptions(intent))
	if err != nil {
		return android.Launch{}, err
	}
	start, launch := judge(out)
	launch.Component, launch.UID = cmp.Or(start.Activity, intent.Component), j.app.UID
	if launch.Result == android.LaunchNotFound || launch.Result == android.LaunchDenied {
		return launch, nil
	}
	log := &launchLog{job: j, start: start, activity: launch.Component}
	if err := p.readLaunchLog(ctx, log, since, launch.Result == android.LaunchOK, patience); err != nil {
		return android.Launch{}, err
	}
	if crash, crashed := log.crash(); crashed {
		launch.Result = android.LaunchCrashed
		launch.Reason = fmt.Sprintf("%s crashed with %s: %s", parse.Name(crash.Process), parse.Name(crash.Reason), parse.Quote(out.text()))
	}
	if launch.Result != android.LaunchOK {
		return launch, nil
	}
	launch.State = log.state()
	if j.Mode != "" && launch.State != j.Mode {
		delete(p.taskIntents, j.app.Name)
		launch.Result = android.LaunchFailed
		launch.Reason = fmt.Sprintf("a %s launch was asked for, but the device made a %s one: %s", j.Mode, launch.State, parse.Quote(out.text()))
		return launch, nil
	}
	if j.app.Name != "" && launch.Component.Package != j.app.Name && !launch.Component.IsZero() {
		j.warn(WarnOtherPackage)
	}
	launch.Total = *start.TotalTime
	log.describe(&launch)
	if len(launch.Phases) == 0 && launch.State == android.Cold && j.info.APILevel >= android.Android15 && j.app.Name != "" {
		err = p.describeFromStartInfo(ctx, j, &launch)
	}
	return launch, err
}

// judge reads am's output, and returns a launch with only its code, result and reason.
func judge(out output) (parse.Start, android.Launch) {
	start, err := parse.AmStart(out.text())
	launch := android.Launch{Code: start.Code, Result: android.LaunchFailed}
	why := "the device refused the launch"
	switch {
	case err != nil:
		launch.Reason = err.Error()
		return start, launch
	case start.Code == android.StartClassNotFound || start.Code == android.StartIntentNotResolved:
		launch.Result, why = android.LaunchNotFound, "no such activity"
	case start.Code == android.StartPermissionDenied:
		launch.Result, why = android.LaunchDenied, "the shell may not start the activity"
	case start.Refusal != "":
	case start.Status == "timeout":
		launch.Result, why = android.LaunchTimeout, "Android stopped waiting for the first frame, and the app may only be slow"
	case !start.IsSample():
		why = "nothing was launched or drawn, as when the activity is in front already or the screen is locked"
	case out.status != 0:
		why = fmt.Sprintf("am start exited with status %d", out.status)
	default:
		launch.Result = android.LaunchOK
		return start, launch
	}
	launch.Reason = why + ": " + parse.Quote(out.text())
	return start, launch
}
