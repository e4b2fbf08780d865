package store

import (
	"context"
	"errors"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// members has one empty name for an embedded etcd.
func members(client *clientv3.Client) []string {
	if client.ActiveConnection() == nil {
		return []string{""}
	}
	return client.Endpoints()
}

// Compact has etcd forget the values that were replaced or deleted.
func Compact(ctx context.Context, client *clientv3.Client) error {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	now, err := client.Get(ctx, LayoutKey)
	if err == nil {
		_, err = client.Compact(ctx, now.Header.Revision, clientv3.WithCompactPhysical())
	}
	if errors.Is(err, rpctypes.ErrCompacted) {
		return nil
	}
	return err
}

// Reclaim follows etcd's recipe for a space alarm, if there is one: compact,
// defragment, disarm. Under that alarm not even an election can be held.
func Reclaim(ctx context.Context, client *clientv3.Client) (alarmed bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	asking, stop := context.WithTimeout(ctx, 2*patience)
	defer stop()
	alarms, err := client.AlarmList(asking)
	if err != nil {
		return false, err
	}
	var full []*clientv3.AlarmMember
	for _, alarm := range alarms.Alarms {
		if alarm.Alarm == etcdserverpb.AlarmType_NOSPACE {
			full = append(full, (*clientv3.AlarmMember)(alarm))
		}
	}
	if len(full) == 0 {
		return false, nil
	}
	failures := []error{Compact(ctx, client)}
	for _, member := range members(client) {
		_, err := client.Defragment(ctx, member)
		failures = append(failures, err)
	}
	for _, alarm := range full {
		_, err := client.AlarmDisarm(ctx, alarm)
		failures = append(failures, err)
	}
	return true, errors.Join(failures...)
}
