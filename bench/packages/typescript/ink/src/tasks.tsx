import { Box, Text } from 'ink';
import { ReactNode, useState } from 'react';

export function Tasks({ names }: { names: string[] }): ReactNode {
  const [done] = useState(1);
  return (
    <Box borderStyle="round" flexDirection="column" width={24}>
      {names.map((name, index) => (
        <Text key={name}>
          {index < done ? <>done&nbsp;</> : 'to do '}
          {name}
        </Text>
      ))}
    </Box>
  );
}
