package engine

import "github.com/qnet/qnet/engine/result"

// The data that the engine yields. Package [result] describes each.
//
//nolint:revive // each alias would repeat the comment of its type
type (
	Action        = result.Action
	Attempt       = result.Attempt
	Axis          = result.Axis
	Basis         = result.Basis
	Binding       = result.Binding
	Bursts        = result.Bursts
	Busiest       = result.Busiest
	BusyHour      = result.BusyHour
	Case          = result.Case
	Cause         = result.Cause
	Change        = result.Change
	Check         = result.Check
	Class         = result.Class
	Closeup       = result.Closeup
	Comparison    = result.Comparison
	Course        = result.Course
	Curve         = result.Curve
	DatedPurchase = result.DatedPurchase
	Demand        = result.Demand
	Detour        = result.Detour
	Difference    = result.Difference
	Direction     = result.Direction
	Distribution  = result.Distribution
	Edit          = result.Edit
	Evidence      = result.Evidence
	Expiry        = result.Expiry
	Failure       = result.Failure
	Figure        = result.Figure
	Figures       = result.Figures
	Forecast      = result.Forecast
	Leg           = result.Leg
	Link          = result.Link
	LossCurve     = result.LossCurve
	LossCurves    = result.LossCurves
	Metric        = result.Metric
	Move          = result.Move
	Node          = result.Node
	Objective     = result.Objective
	Observation   = result.Observation
	Obstacle      = result.Obstacle
	Outcome       = result.Outcome
	Outlook       = result.Outlook
	Overflow      = result.Overflow
	Parallel      = result.Parallel
	Path          = result.Path
	Period        = result.Period
	Point         = result.Point
	Points        = result.Points
	Policer       = result.Policer
	Profile       = result.Profile
	Purchase      = result.Purchase
	Queue         = result.Queue
	Remedy        = result.Remedy
	Reroute       = result.Reroute
	Result        = result.Result
	Run           = result.Run
	SinglePoint   = result.SinglePoint
	Sizing        = result.Sizing
	Source        = result.Source
	Span          = result.Span
	Splitter      = result.Splitter
	Spread        = result.Spread
	Standing      = result.Standing
	Sweep         = result.Sweep
	Timeline      = result.Timeline
	Unmended      = result.Unmended
	Upgrade       = result.Upgrade
	Verdict       = result.Verdict
	Worst         = result.Worst
)

// The constants of package [result].
const (
	Added                 = result.Added
	ArrivalDistribution   = result.ArrivalDistribution
	BacklogDistribution   = result.BacklogDistribution
	Bound                 = result.Bound
	ByEstimate            = result.ByEstimate
	ByProof               = result.ByProof
	BySimulation          = result.BySimulation
	Changed               = result.Changed
	Conflict              = result.Conflict
	DelayDistribution     = result.DelayDistribution
	DepartureDistribution = result.DepartureDistribution
	Estimate              = result.Estimate
	Exact                 = result.Exact
	Fail                  = result.Fail
	FormatVersion         = result.FormatVersion
	Found                 = result.Found
	FullProbability       = result.FullProbability
	Latency               = result.Latency
	Load                  = result.Load
	LossDistribution      = result.LossDistribution
	LossRatio             = result.LossRatio
	MeanBacklog           = result.MeanBacklog
	MeanDelay             = result.MeanDelay
	MeanOverflow          = result.MeanOverflow
	MeanPackets           = result.MeanPackets
	MeanResponse          = result.MeanResponse
	NoPath                = result.NoPath
	NoWaitProbability     = result.NoWaitProbability
	NotRate               = result.NotRate
	P99Delay              = result.P99Delay
	PacketLossRatio       = result.PacketLossRatio
	PacketsDistribution   = result.PacketsDistribution
	Pass                  = result.Pass
	PeakLoad              = result.PeakLoad
	Random                = result.Random
	RareEvents            = result.RareEvents
	Removed               = result.Removed
	Replay                = result.Replay
	Throughput            = result.Throughput
	Undecided             = result.Undecided
	Unlimited             = result.Unlimited
	Unreachable           = result.Unreachable
	Utilization           = result.Utilization
)
