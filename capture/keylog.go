package capture

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pwsdump/pwsdump/capture/internal/tls"
)

func readKeyLogs(paths []string) (*tls.Keys, error) {
	keys := &tls.Keys{}
	for _, path := range paths {
		err := readKeyLog(keys, path)
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		if err != nil {
			return nil, fmt.Errorf("%s: cannot be read as a key log: %w", path, err)
		}
	}
	return keys, nil
}

func readKeyLog(keys *tls.Keys, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	secrets, err := keys.Read(file)
	if err == nil && secrets == 0 {
		return errors.New("it has no TLS secret; give the file that SSLKEYLOGFILE named, with lines that start with CLIENT_, not a certificate or private key")
	}
	return err
}
