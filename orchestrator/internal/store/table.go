package store

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	bolt "go.etcd.io/bbolt"
)

// Table names a set of records that are kept as JSON. The name and T's JSON fields are part of the file's format.
type Table[T any] string

// Write is one change, for [Store.Commit].
type Write func(*bolt.Tx) error

// Put returns a write that sets a record. The record is encoded now, so later changes to it are not stored.
func (t Table[T]) Put(key string, record T) Write {
	text, err := json.Marshal(record)
	return func(tx *bolt.Tx) error {
		if err != nil {
			return err
		}
		bucket, err := tx.CreateBucketIfNotExists([]byte(t))
		if err != nil {
			return err
		}
		return bucket.Put([]byte(key), text)
	}
}

// Delete returns a write that removes a record, if it exists.
func (t Table[T]) Delete(key string) Write {
	return func(tx *bolt.Tx) error {
		if bucket := tx.Bucket([]byte(t)); bucket != nil {
			return bucket.Delete([]byte(key))
		}
		return nil
	}
}

// Clear returns a write that removes every record.
func (t Table[T]) Clear() Write {
	return func(tx *bolt.Tx) error {
		if tx.Bucket([]byte(t)) == nil {
			return nil
		}
		return tx.DeleteBucket([]byte(t))
	}
}

// Get reads one record.
func (t Table[T]) Get(s *Store, key string) (record T, found bool, err error) {
	err = t.view(s, func(bucket *bolt.Bucket) error {
		text := bucket.Get([]byte(key))
		found = text != nil
		if !found {
			return nil
		}
		return json.Unmarshal(text, &record)
	})
	return record, found, err
}

// All reads every record.
func (t Table[T]) All(s *Store) (map[string]T, error) {
	records := map[string]T{}
	return records, t.view(s, func(bucket *bolt.Bucket) error {
		return bucket.ForEach(func(key, text []byte) error {
			var record T
			err := json.Unmarshal(text, &record)
			records[string(key)] = record
			return err
		})
	})
}

// Keys lists the records' keys, without reading the records.
func (t Table[T]) Keys(s *Store) ([]string, error) {
	var keys []string
	err := t.view(s, func(bucket *bolt.Bucket) error {
		return bucket.ForEach(func(key, _ []byte) error {
			keys = append(keys, string(key))
			return nil
		})
	})
	return keys, err
}

func (t Table[T]) view(s *Store, read func(*bolt.Bucket) error) error {
	err := s.db.View(func(tx *bolt.Tx) error {
		if bucket := tx.Bucket([]byte(t)); bucket != nil {
			return read(bucket)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("cannot read the lab's stored %s: %w", t, err)
	}
	return nil
}

const settings Table[string] = "settings"

// Setting returns a small stored value that must outlive the controller, or "" if it is not set.
func (s *Store) Setting(key string) (string, error) {
	value, _, err := settings.Get(s, key)
	return value, err
}

// Settings returns the settings whose keys start with prefix.
func (s *Store) Settings(prefix string) (map[string]string, error) {
	all, err := settings.All(s)
	maps.DeleteFunc(all, func(key, _ string) bool { return !strings.HasPrefix(key, prefix) })
	return all, err
}

// SetSetting commits a setting. An empty value deletes it.
func (s *Store) SetSetting(key, value string) error {
	if value == "" {
		return s.Commit(settings.Delete(key))
	}
	return s.Commit(settings.Put(key, value))
}

// SettingOr returns a setting. If it is not set, SettingOr gets a value from initial and commits it.
func (s *Store) SettingOr(key string, initial func() (string, error)) (string, error) {
	value, err := s.Setting(key)
	if err != nil || value != "" {
		return value, err
	}
	value, err = initial()
	if err != nil {
		return "", err
	}
	return value, s.SetSetting(key, value)
}
