// As docs/testing.md has it for Jest.
test('a stalled camera times out under fake timers', async () => {
  const { open } = await import('meteorcap');
  const { createMockCard } = await import('meteorcap/mock');
  jest.useFakeTimers();
  await (await open('mock:v4l2')).close();
  const card = createMockCard({ clock: 'manual' });
  const device = await open(card.path);
  const [frame] = await Promise.all([device.read(), card.step()]);
  expect(frame.data.length).toBeGreaterThan(0);
  const stalled = expect(device.read()).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
  await jest.advanceTimersByTimeAsync(6000);
  await stalled;
  await device.close();
});
