package main

import (
	"crypto/md5"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/org/gto-action/internal/dvc"
)

// fetching prints the table of downloads from an S3 server on loopback. It needs dvc, moto_server and curl on PATH.
func (b *bench) fetching() {
	for _, program := range []string{"dvc", "moto_server", "curl"} {
		if _, err := exec.LookPath(program); err != nil {
			fmt.Fprintf(os.Stderr, "the downloads are left out, since %s is not on PATH\n", program)
			return
		}
	}
	server, stop := b.startS3()
	defer stop()
	repo, addresses := b.inDVC(server)
	in := func(args ...string) work {
		return func() *exec.Cmd {
			cmd := b.command(b.workspace(registry{}, false), args...)
			cmd.Env = append(cmd.Env, "AWS_ACCESS_KEY_ID=dummy", "AWS_SECRET_ACCESS_KEY=dummy", "AWS_EC2_METADATA_DISABLED=true",
				"DVC_NO_ANALYTICS=1", "DVC_SITE_CACHE_DIR="+filepath.Join(b.dir, "site"))
			return cmd
		}
	}
	fmt.Println("\n| `gto get` from S3 | Time | Memory | `dvc get` | Ratio | `curl` | Ratio | Goal |\n| --- | --- | --- | --- | --- | --- | --- | --- |")
	for _, row := range [][3]string{{"small", "1 kB", "0.1 of `dvc get`"}, {"large", "200 MB", "0.4 of `dvc get`, and 100 MB"}, {"many", "1,000 files of 1 kB", "1.3 of `curl`"}} {
		m := b.measure(in(filepath.Join(b.dir, "gto"), "get", row[0], "--repo", repo), in("dvc", "get", "--quiet", repo, row[0]),
			in(append([]string{"curl", "--no-progress-meter", "--fail", "--parallel", "--remote-name-all"}, addresses[row[0]]...)...))
		ratio := func(other measurement) float64 { return float64(m[0].median) / float64(other.median) }
		fmt.Printf("| %s | %s | %d MB | %s | %.2f | %s | %.2f | %s |\n", row[1], m[0], m[0].memory/1e6, m[1], ratio(m[1]), m[2], ratio(m[2]), row[2])
	}
}

func (b *bench) startS3() (address string, stop func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	b.check(err)
	b.check(listener.Close())
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	moto := b.command(b.dir, "moto_server", "--host", host, "--port", port)
	moto.Stderr = nil
	b.check(moto.Start())
	address = "http://" + listener.Addr().String()
	for range 600 {
		if err = b.put(address+"/models", nil, 0); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	b.check(err)
	return address, func() { _, _ = moto.Process.Kill(), moto.Wait() }
}

// put stores something that curl may read with no signature.
func (b *bench) put(address string, content io.Reader, size int64) error {
	request, err := http.NewRequestWithContext(b.ctx, http.MethodPut, address, content)
	b.check(err)
	request.ContentLength, request.Header = size, http.Header{"X-Amz-Acl": {"public-read"}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", address, response.Status)
	}
	return nil
}

// inDVC makes a project with three artifacts, and returns its URL and the addresses of each one's files.
func (b *bench) inDVC(server string) (repo string, addresses map[string][]string) {
	fmt.Fprintln(os.Stderr, "making the DVC project")
	push := func(suffix string, size int64, content func() io.Reader) (hash, address string) {
		sum := md5.New()
		_, err := io.CopyN(sum, content(), size)
		b.check(err)
		hash = fmt.Sprintf("%x%s", sum.Sum(nil), suffix)
		address = server + "/models/files/md5/" + hash[:2] + "/" + hash[2:]
		b.check(b.put(address, io.LimitReader(content(), size), size))
		return hash, address
	}
	addresses = map[string][]string{}
	noise := func(artifact string, size int64) string {
		seed := [32]byte([]byte(fmt.Sprintf("%16s%16d", artifact, len(addresses[artifact]))))
		hash, address := push("", size, func() io.Reader { return rand.NewChaCha8(seed) })
		addresses[artifact] = append(addresses[artifact], address)
		return hash
	}
	var members []dvc.Record
	for i := range 1000 {
		members = append(members, dvc.Record{Path: fmt.Sprintf("%04d", i), MD5: noise("many", 1000)})
	}
	listing := string(dvc.Listing(members))
	folder, _ := push(".dir", int64(len(listing)), func() io.Reader { return strings.NewReader(listing) })

	dir := filepath.Join(b.dir, "dvc")
	b.check(os.MkdirAll(filepath.Join(dir, ".dvc"), 0o777))
	files := map[string]string{"dvc.yaml": "artifacts:\n",
		".dvc/config": "[core]\nremote = s3\ncheck_update = false\n['remote \"s3\"']\nurl = s3://models\nregion = us-east-1\nendpointurl = " + server + "\n"}
	for name, hash := range map[string]string{"small": noise("small", 1000), "large": noise("large", 200e6), "many": folder} {
		files["dvc.yaml"] += fmt.Sprintf("  %s: {path: %[1]s}\n", name)
		files[name+".dvc"] = fmt.Sprintf("outs: [{path: %s, hash: md5, md5: %q}]\n", name, hash)
	}
	for name, text := range files {
		b.check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	who := []string{"-c", "user.name=Release Bot", "-c", "user.email=bot@example.com"}
	b.git(dir, "init", "--quiet", "--initial-branch=main")
	b.git(dir, "add", ".")
	b.git(dir, append(who, "commit", "--quiet", "--message=Train")...)
	for name := range addresses {
		b.git(dir, append(who, "tag", "--message=Register", name+"@v1.0.0")...)
	}
	return "file://" + dir, addresses
}
