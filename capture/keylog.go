package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/tls"
)

func readKeyLogs(paths []string) (*tls.Keys, error) {
	keys := &tls.Keys{}
	for _, path := range paths {
		err := readKeyLog(keys, path)
		pathError, ok := errors.AsType[*fs.PathError](err)
		if ok {
			err = pathError.Err
		}
		if err != nil {
			return nil, fmt.Errorf("%s: cannot be read as a key log: %w", path, err)
		}
	}
	return keys, nil
}

// readSecretsAhead takes the secrets of all pcapng files, as they may lie after
// the packets that need them. A pipe cannot be read twice, and is left alone.
func readSecretsAhead(ctx context.Context, inputs []Input, keys *tls.Keys) {
	options := fileOptions(&Options{}, keys)
	for _, input := range inputs {
		if input.Reader != nil || !isPcapngFile(input.Name) {
			continue
		}
		// What is wrong with a file is told when its turn comes.
		records, err := file.Open(ctx, []file.Input{{Name: input.Name}}, options)
		if err != nil {
			continue
		}
		for records.Next() != nil {
			continue
		}
		records.Close()
	}
}

func isPcapngFile(path string) bool {
	const magic = "\n\r\r\n"
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var head [len(magic)]byte
	_, err = io.ReadFull(f, head[:])
	return err == nil && string(head[:]) == magic
}

func readKeyLog(keys *tls.Keys, path string) error {
	log, err := os.Open(path)
	if err != nil {
		return err
	}
	defer log.Close()
	secrets, err := keys.Read(log)
	if err == nil && secrets == 0 {
		return errors.New("it has no TLS secret; give the file that SSLKEYLOGFILE named, with lines that start with CLIENT_, not a certificate or private key")
	}
	return err
}
