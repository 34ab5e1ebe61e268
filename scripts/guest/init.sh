#!/busybox sh
# Process 1 of the test guest: runs /job/command in a read-only view of the host, then resets.
/busybox mkdir -p /bin /proc /host /job
/busybox --install -s /bin
mount -t proc proc /proc

for module in /modules/*; do insmod "$module"; done
mount -t 9p -o ro,trans=virtio,cache=loose,msize=524288 host /host
mount -t 9p -o trans=virtio job /job
mount -t devtmpfs dev /host/dev
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mkdir /host/dev/shm
mount -t tmpfs shm /host/dev/shm
mount -t tmpfs run /host/run
ln -s /proc/self/fd /host/dev/fd
ip link set lo up

stty -F /host/dev/ttyS1 raw
{
  chroot /host /bin/sh -c "$(cat /job/command)" </host/dev/null 2>&1
  echo $? >/job/status
} | cat >/host/dev/ttyS1
sync
# A reset ends QEMU at once. Powering off visits every driver, and has hung after a suite of unplugs.
echo b >/proc/sysrq-trigger
